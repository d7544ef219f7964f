"""What ties products together: room, a budget and suppliers' terms, in whole units and packs."""
