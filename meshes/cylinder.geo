// The cross section of a cylinder, "core", in a disc of "air" with the boundary "outer".
// gmsh -2 -bin cylinder.geo
SetFactory("OpenCASCADE");
DefineConstant[
  core_radius = 0.6,
  outer_radius = 1.6,
  core_size = 0.17, // element sizes
  air_size = 0.25,
  order = 4         // geometric order, 1 to 4
];

Circle(1) = {0, 0, 0, core_radius};
Circle(2) = {0, 0, 0, outer_radius};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};

Physical Surface("core", 1) = {1};
Physical Surface("air", 2) = {2};
Physical Curve("outer", 10) = {2};

Field[1] = Ball;
Field[1].Radius = 1.001 * core_radius;
Field[1].VIn = core_size;
Field[1].VOut = air_size;
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = order;
