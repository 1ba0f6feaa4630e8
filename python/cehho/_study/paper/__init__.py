"""The two case studies of Tang et al. (2025), Sustainability 17, 8616, on our reconstruction of Jinsha."""
