"""The decoding settings, and how their values are read. Nothing here loads NumPy until a value needs it."""
