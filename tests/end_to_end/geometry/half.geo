// A half-space of "air" above the plane "ground", within a square or round "layer". The last axis points up.
SetFactory("OpenCASCADE");
DefineConstant[ dim = 2, square = 1, size = 0.6 ];

For n In {1 : 2}
  r = 0.5 + 0.5 * n;
  If (dim == 3)
    Box(n) = {-r, -r, 0, 2 * r, 2 * r, r};
  ElseIf (square)
    Rectangle(n) = {-r, 0, 0, 2 * r, r};
  Else
    Disk(n) = {0, 0, 0, r};
    Rectangle(10) = {-2, -2, 0, 4, 2};
    BooleanDifference{ Surface{n}; Delete; }{ Surface{10}; Delete; }
  EndIf
EndFor
e = 1e-4;
If (dim == 3)
  BooleanFragments{ Volume{:}; Delete; }{}
  Physical Volume("air") = {1};
  Physical Volume("layer") = {2};
  Physical Surface("ground") = Surface In BoundingBox{-2, -2, -e, 2, 2, e};
Else
  BooleanFragments{ Surface{:}; Delete; }{}
  Physical Surface("air") = {1};
  Physical Surface("layer") = {2};
  Physical Curve("ground") = Curve In BoundingBox{-2, -e, -e, 2, e, e};
EndIf

Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = 3;
