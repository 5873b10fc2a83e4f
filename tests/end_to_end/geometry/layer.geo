// A cylinder or sphere, "core", in "air", within a round or square "layer".
SetFactory("OpenCASCADE");
DefineConstant[ dim = 2, square = 0, core = 0.6, inner = 0.8, outer = 1.3, size = 0.25, order = 4 ];

radii[] = {core, inner, outer};
For n In {0 : 2}
  r = radii[n];
  If (dim == 2 && (n == 0 || !square))
    Disk(n + 1) = {0, 0, 0, r};
  ElseIf (dim == 2)
    Rectangle(n + 1) = {-r, -r, 0, 2 * r, 2 * r};
  ElseIf (n == 0 || !square)
    Sphere(n + 1) = {0, 0, 0, r};
  Else
    Box(n + 1) = {-r, -r, -r, 2 * r, 2 * r, 2 * r};
  EndIf
EndFor
If (dim == 2)
  BooleanDifference(5) = { Surface{3}; Delete; }{ Surface{2}; };
  BooleanDifference(4) = { Surface{2}; Delete; }{ Surface{1}; };
  BooleanFragments{ Surface{:}; Delete; }{}
  Physical Surface("core") = {1};
  Physical Surface("air") = {4};
  Physical Surface("layer") = {5};
Else
  BooleanDifference(5) = { Volume{3}; Delete; }{ Volume{2}; };
  BooleanDifference(4) = { Volume{2}; Delete; }{ Volume{1}; };
  BooleanFragments{ Volume{:}; Delete; }{}
  Physical Volume("core") = {1};
  Physical Volume("air") = {4};
  Physical Volume("layer") = {5};
  Mesh.Algorithm = 1;
EndIf

Mesh.MeshSizeFromCurvature = 12;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = order;
