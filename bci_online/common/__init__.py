"""What every other package uses: streams and markers, errors, limits, text and the file container."""
