// The sphere of sphere.geo at twice the radius, meshed for a lower accuracy.
radius = 2;
lattice = 0.68;
surface_size = 0.65;
outer_size = 0.9;
Include "sphere.geo";
