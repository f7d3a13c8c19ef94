"""From the files, folders and manifests that a user names to the files of a study."""
