"""The segmental decoder of Bloit, Rasamimanana and Bevilacqua (2010). It is given each segment's cost."""
