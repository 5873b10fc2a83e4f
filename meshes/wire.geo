// The cross section of a "gold" wire in a disc of "water" with the boundary "outer". Lengths are in nanometres.
// gmsh -2 -bin wire.geo
SetFactory("OpenCASCADE");
DefineConstant[
  wire_radius = 40,
  outer_radius = 100,
  wire_size = 14, // element sizes
  water_size = 30,
  order = 4       // geometric order, 1 to 4
];

Circle(1) = {0, 0, 0, wire_radius};
Circle(2) = {0, 0, 0, outer_radius};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};

Physical Surface("gold", 1) = {1};
Physical Surface("water", 2) = {2};
Physical Curve("outer", 10) = {2};

MeshSize{1} = wire_size;
MeshSize{2} = water_size;
Mesh.ElementOrder = order;
