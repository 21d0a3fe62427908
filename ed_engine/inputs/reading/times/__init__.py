"""From the cells that tell the time to intervals of physical time."""
