"""Field types that several rail kinds share."""

from typing import Annotated

from reliab.keys import Measure

Length = Annotated[float, Measure("m", above=0, most=1e9)]
Distance = Annotated[float, Measure("m", least=0, most=1e9)]
Offset = Annotated[float, Measure("m", least=-1e9, most=1e9)]
Period = Annotated[float, Measure("s", least=1e-3, most=3600)]
Duration = Annotated[float, Measure("s", above=0, most=1e12)]
Delay = Annotated[float, Measure("s", least=0, most=1e12)]
Drift = Annotated[float, Measure("m/s", least=-1e4, most=1e4)]
Risk = Annotated[float, Measure(least=1e-30, below=0.5)]
