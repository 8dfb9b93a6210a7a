"""What surrounds the optimum: alternatives, what-ifs, evidence. `study` gathers them for a report."""
