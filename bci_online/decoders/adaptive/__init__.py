"""The default decoder, which needs no calibration and works on any montage."""
