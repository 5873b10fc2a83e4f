// A cubic hole with the boundary "target", in a box of "air" inside a "frame" for a perfectly matched layer.
// gmsh -3 -bin cube.geo
SetFactory("OpenCASCADE");
DefineConstant[
  side = 0.5,
  gap = 0.25,       // from the cube to the layer
  thickness = 0.3,  // of the layer
  cube_size = 0.17, // element sizes
  air_size = 0.4
];

half[] = {side / 2, side / 2 + gap, side / 2 + gap + thickness};
For i In {0:2}
  Box(i + 1) = {-half[i], -half[i], -half[i], 2 * half[i], 2 * half[i], 2 * half[i]};
EndFor
BooleanDifference(4) = { Volume{3}; Delete; }{ Volume{2}; };
BooleanDifference(5) = { Volume{2}; Delete; }{ Volume{1}; Delete; };
BooleanFragments{ Volume{:}; Delete; }{}

near = half[0] + gap / 2;
target[] = Surface In BoundingBox{-near, -near, -near, near, near, near};
Physical Volume("air", 1) = {5};
Physical Volume("frame", 2) = {4};
Physical Surface("target", 10) = {target[]};

MeshSize{:} = air_size;
MeshSize{ PointsOf{ Surface{target[]}; } } = cube_size;
