"""What all formats share: the contracts of readers and writers, the registry, and detection."""
