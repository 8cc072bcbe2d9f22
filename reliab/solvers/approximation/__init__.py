"""FORM and SORM: methods that replace the failure region by a simple shape at its design points."""
