"""What the methods of decision share."""
