// A sphere in half a wavelength of air. Inside it the nodes form a body-centred cubic lattice: its tetrahedra are
// nearly regular, and as translates of each other they share their matrices.
SetFactory("OpenCASCADE");
DefineConstant[radius = 1, lattice = 0.46, margin = 0.35, surface_size = 0.45, outer_size = 0.62];

Sphere(1) = {0, 0, 0, radius};
Sphere(3) = {0, 0, 0, radius + 0.5};
BooleanDifference(2) = { Volume{3}; Delete; }{ Volume{1}; };
BooleanFragments{ Volume{:}; Delete; }{}
Physical Volume("core") = {1};
Physical Volume("air") = {2};
Physical Surface("outer") = CombinedBoundary{ Volume{:}; };

n = Ceil(radius / lattice);
first = newp;
next = first;
For shift In {0:0.5:0.5}
  For i In {-n:n}
    For j In {-n:n}
      For k In {-n:n}
        x[] = {lattice * (i + shift), lattice * (j + shift), lattice * (k + shift)};
        If (Sqrt(x[0]^2 + x[1]^2 + x[2]^2) < radius - margin * lattice)
          Point(next) = {x[0], x[1], x[2]};
          next += 1;
        EndIf
      EndFor
    EndFor
  EndFor
EndFor
Point{first:next - 1} In Volume{1};

// The sizes hold on the two spheres, and no further nodes are needed off them.
Field[1] = MathEval;
Field[1].F = Sprintf("%g + (%g) * (Sqrt(x^2 + y^2 + z^2) - %g) / 0.5", surface_size, outer_size - surface_size, radius);
Field[2] = Restrict;
Field[2].InField = 1;
Field[2].SurfacesList = {Surface{:}};
Field[2].CurvesList = {Curve{:}};
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.MeshSizeMax = 100;
Mesh.Algorithm = 1; // MeshAdapt leaves the fewest slivers on spheres, which would invert when curved
Mesh.ElementOrder = 4;
