"""What every layer uses: errors, wording, checked settings, atomic storage and digests."""
