"""The one pipeline of evidence: each part scores us beside a peer, on real or simulated shops."""
