"""A problem and its scenarios to fast objective and constraint evaluation."""
