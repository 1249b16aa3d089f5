"""The Forward Capacity Auction, and the monitor's review of it."""
