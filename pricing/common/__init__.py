"""What knows nothing of insurance: wording, refusals, inputs, files, the admin kit and JSON."""
