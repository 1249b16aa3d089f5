from importlib.metadata import version

VERSION = version("imm-portal")
