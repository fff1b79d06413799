"""What broke? The cheapest or likeliest causes of what is seen to be down and up."""
