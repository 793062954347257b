"""The restaurant meal delivery benchmark."""
