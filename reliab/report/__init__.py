"""What a report is made of: text, tables and plots, with their colours."""

from reliab.report.blocks import Block, Plot, Table, Text
from reliab.report.style import BLUE, GREY, INK, RED

__all__ = ["BLUE", "GREY", "INK", "RED", "Block", "Plot", "Table", "Text"]
