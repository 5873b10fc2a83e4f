// The "air" between an impenetrable sphere, "wall", and the boundary "outer".
// gmsh -3 -bin shell.geo
SetFactory("OpenCASCADE");
DefineConstant[
  wall_radius = 0.5,
  outer_radius = 0.9,
  wall_size = 0.25, // element sizes
  air_size = 0.36,
  order = 3         // geometric order, 1 to 4
];

Sphere(2) = {0, 0, 0, wall_radius};
Sphere(3) = {0, 0, 0, outer_radius};
BooleanDifference(1) = { Volume{3}; Delete; }{ Volume{2}; Delete; };

between = (wall_radius + outer_radius) / 2;
wall[] = Surface In BoundingBox{-between, -between, -between, between, between, between};
outer[] = Surface{:};
outer[] -= wall[];
Physical Volume("air", 2) = {1};
Physical Surface("outer", 10) = {outer[]};
Physical Surface("wall", 11) = {wall[]};

Field[1] = Ball;
Field[1].Radius = 1.001 * wall_radius;
Field[1].VIn = wall_size;
Field[1].VOut = air_size;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Algorithm = 1; // MeshAdapt leaves the fewest slivers on spheres, which would invert when curved
Mesh.ElementOrder = order;
