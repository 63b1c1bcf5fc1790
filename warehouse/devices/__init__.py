"""What assigning articles to picking devices needs: demand, handling times, slots and people."""
