"""The models that the Wishart process is measured against."""
