"""Appendix A in its 2006 text, where it differs from that of 2020."""
