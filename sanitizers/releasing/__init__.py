"""From true counts and a plan to a release."""
