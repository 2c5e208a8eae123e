"""The sections of scripts/reproduce."""
