"""The methods of Barbu's slides, each beside the figure that respects correlation."""
