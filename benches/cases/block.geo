// A cube of 6 × divisions³ tetrahedra, which Gmsh makes in seconds.
DefineConstant[divisions = 70];
Point(1) = {0, 0, 0};
Extrude{1, 0, 0}{ Point{1}; Layers{divisions}; }
Extrude{0, 1, 0}{ Curve{1}; Layers{divisions}; }
Extrude{0, 0, 1}{ Surface{:}; Layers{divisions}; }
Physical Volume("air") = {Volume{:}};
