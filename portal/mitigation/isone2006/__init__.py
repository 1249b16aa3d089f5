"""Runs under the 2006 text. They have tables of their own, so nothing that reads the rules in force can meet one."""
