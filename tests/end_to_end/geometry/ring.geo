// The "air" between an impenetrable cylinder, "wall", and the boundary "outer".
// With filled = 1 the cylinder is meshed too, and "wall" lies inside the mesh.
SetFactory("OpenCASCADE");
DefineConstant[ filled = 0 ];

Circle(1) = {0, 0, 0, 0.5};
Circle(2) = {0, 0, 0, 0.9};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(2) = {2, 1};
If (filled)
  Plane Surface(1) = {1};
EndIf
Physical Surface("air") = Surface{:};
Physical Curve("wall") = {1};
Physical Curve("outer") = {2};

Mesh.MeshSizeMax = 0.2;
Mesh.ElementOrder = 4;
