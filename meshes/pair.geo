// Two rods, each in its own disc of "air" with the boundary "outer": a solid one, "glass", on the left, and a hole
// with the boundary "metal" on the right. The space between the discs is not meshed.
// gmsh -2 -bin pair.geo
SetFactory("OpenCASCADE");
DefineConstant[
  separation = 4, // from centre to centre
  rod_radius = 0.4,
  outer_radius = 0.9,
  size = 0.2,     // element size
  order = 4       // geometric order, 1 to 4
];

Circle(1) = {-separation / 2, 0, 0, rod_radius};
Circle(2) = {-separation / 2, 0, 0, outer_radius};
Circle(3) = {separation / 2, 0, 0, rod_radius};
Circle(4) = {separation / 2, 0, 0, outer_radius};
For i In {1:4}
  Curve Loop(i) = {i};
EndFor
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};
Plane Surface(3) = {4, 3};

Physical Surface("glass", 1) = {1};
Physical Surface("air", 2) = {2, 3};
Physical Curve("outer", 10) = {2, 4};
Physical Curve("metal", 11) = {3};

MeshSize{:} = size;
Mesh.ElementOrder = order;
