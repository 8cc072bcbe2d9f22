"""The analysis kinds for heavy vehicles: their study keys and report sections."""
