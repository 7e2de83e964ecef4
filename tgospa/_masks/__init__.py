"""Segmentation masks, which stay run-length encoded from the file to the distance."""
