"""Upper bounds from one plane section of the cone x ≥ 0, on which the weighted sum of the x_i·w_i is convex."""
