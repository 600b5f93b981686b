"""Pictures. They need the extra `plot`, which is imported on first use."""
