"""The ways of finding each end, all of which offer what they find to one `Progress`."""
