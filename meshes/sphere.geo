// A sphere, "core", in a ball of "air" with the boundary "outer".
// gmsh -3 -bin sphere.geo
SetFactory("OpenCASCADE");
DefineConstant[
  core_radius = 0.5,
  outer_radius = 0.9,
  core_size = 0.27, // element sizes
  air_size = 0.36,
  order = 3         // geometric order, 1 to 4
];

Sphere(1) = {0, 0, 0, core_radius};
Sphere(3) = {0, 0, 0, outer_radius};
BooleanDifference(2) = { Volume{3}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{:}; Delete; }{}

Physical Volume("core", 1) = {1};
Physical Volume("air", 2) = {2};
Physical Surface("outer", 10) = CombinedBoundary{ Volume{:}; };

Field[1] = Ball;
Field[1].Radius = 1.001 * core_radius;
Field[1].VIn = core_size;
Field[1].VOut = air_size;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Algorithm = 1; // MeshAdapt leaves the fewest slivers on spheres, which would invert when curved
Mesh.ElementOrder = order;
