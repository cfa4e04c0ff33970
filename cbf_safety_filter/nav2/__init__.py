"""What a Nav2 user needs: our parameters from theirs, and a place in their launch."""
