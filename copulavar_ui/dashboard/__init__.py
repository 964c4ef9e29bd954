"""What the pages share: the frame, the sidebar, caches and background jobs."""
