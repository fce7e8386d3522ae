"""Tables, lists and distributions, bound to a program's inputs."""
