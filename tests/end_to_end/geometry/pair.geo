// Two unequal cylinders or spheres, "core", in "air": one ball of it around both, or one around each.
SetFactory("OpenCASCADE");
DefineConstant[ dim = 2, apart = 0, size = 0.2, order = 4 ];

x[] = {-0.6, 0.6, -0.6, 0.6};
y[] = {-0.1, 0.2, -0.1, 0.2};
r[] = {0.3, 0.25, 0.55, 0.5};
If (!apart)
  x[2] = 0; y[2] = 0; r[2] = 1.3;
EndIf
For n In {0 : 2 + apart}
  If (dim == 2)
    Disk(n + 1) = {x[n], y[n], 0, r[n]};
  Else
    Sphere(n + 1) = {x[n], y[n], 0, r[n]};
  EndIf
EndFor
If (dim == 2)
  BooleanFragments{ Surface{:}; Delete; }{}
  air[] = Surface{:};
  air[] -= {1, 2};
  Physical Surface("core") = {1, 2};
  Physical Surface("air") = {air[]};
  Physical Curve("outer") = CombinedBoundary{ Surface{:}; };
Else
  BooleanFragments{ Volume{:}; Delete; }{}
  air[] = Volume{:};
  air[] -= {1, 2};
  Physical Volume("core") = {1, 2};
  Physical Volume("air") = {air[]};
  Physical Surface("outer") = CombinedBoundary{ Volume{:}; };
  Mesh.Algorithm = 1;
EndIf

Mesh.MeshSizeFromCurvature = 12;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMax = size;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = order;
