"""The taxi device of Eclipse SUMO."""
