"""What any long job needs: progress and cancelling, threads, errors and optional packages."""
