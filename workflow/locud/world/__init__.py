"""The truth that policies never see: instances, streams and attacks."""
