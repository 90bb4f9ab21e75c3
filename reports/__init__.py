"""The report's data model, and one renderer per format. Internal to `audit`."""
