"""The segmental model of Bloit, Rasamimanana and Bevilacqua (2010), decoded as the audio arrives."""
