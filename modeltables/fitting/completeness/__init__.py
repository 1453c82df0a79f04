"""How complete a register of deaths is, by the classical methods."""
