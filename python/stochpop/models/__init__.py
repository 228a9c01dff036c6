"""Models: parameters and their checks. Use the names that `stochpop` exports."""
