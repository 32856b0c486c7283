"""One Processing algorithm a file. Nothing heavy is imported until one of them runs."""
