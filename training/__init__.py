"""What Hairpin's fitted numbers come from: the material, and the scripts that fit them."""
