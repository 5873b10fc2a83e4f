// A cylinder in air, 60 wavelengths across. Away from the circles the triangles form equilateral lattices:
// those are the most accurate for their number, and as translates of each other they share their matrices.
SetFactory("OpenCASCADE");
DefineConstant[core_size = 1.01, air_size = 1.5, margin = 0.15]; // the margin keeps lattice nodes off the circles
radius[] = {0, 20, 30};
size[] = {core_size, air_size};

Circle(1) = {0, 0, 0, radius[1]};
Circle(2) = {0, 0, 0, radius[2]};
Curve Loop(1) = {1};
Curve Loop(2) = {2};
Plane Surface(1) = {1};
Plane Surface(2) = {2, 1};
Physical Surface("core") = {1};
Physical Surface("air") = {2};
Physical Curve("outer") = {2};

For s In {0:1}
  h = size[s];
  n = Ceil(1.2 * radius[s + 1] / h);
  first[s] = newp;
  next = first[s];
  For j In {-n:n}
    For i In {-n:n}
      x = h * (i + Abs(j) % 2 / 2);
      y = h * j * Sqrt(3) / 2;
      If (Hypot(x, y) < radius[s + 1] - margin * h && (s == 0 || Hypot(x, y) > radius[s] + margin * h))
        Point(next) = {x, y, 0};
        next += 1;
      EndIf
    EndFor
  EndFor
  last[s] = next - 1;
EndFor
For s In {0:1}
  Point{first[s]:last[s]} In Surface{s + 1};
  Transfinite Curve{s + 1} = Round(2 * Pi * radius[s + 1] / size[s]) + 1;
EndFor

// No further nodes.
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeMin = 100;
Mesh.MeshSizeMax = 100;
Mesh.Algorithm = 5;
Mesh.ElementOrder = 4;
