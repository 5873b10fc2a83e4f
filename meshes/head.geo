// A head of four concentric tissues in a ball of air. Lengths are in millimetres.
DefineConstant[
  outer_radius = 130,
  tissue_size = 20,         // element size on the four tissue surfaces
  brain_size = tissue_size, // and deep in the brain
  air_size = 1.5 * tissue_size,
  order = 3                 // geometric order, 1 to 4
];
radius[] = {82, 84, 89, 92, outer_radius};
If (outer_radius <= radius[3])
  Error("outer_radius must be more than 92");
  Abort;
EndIf

// Gmsh leaves the edges inside a volume straight. In a layer 2 mm thick, a curved face 20 mm wide would bulge
// through them. So at coarse sizes all four surfaces get one geodesic triangulation, and every edge across a
// layer is drawn as an arc. At fine sizes it is enough that the surfaces share a triangulation.
coarse = tissue_size > 10;
// The air is one more such layer if it is too thin for elements of its own size.
layers = (outer_radius - radius[3] < Max(tissue_size, air_size / 2)) ? 4 : 3;

// Sets `vertex` to the number of the point with weights i, j on the icosahedron's face A, B, C, and makes that
// point on each sphere if it is new. Its copy on sphere s has the number vertex + s.
Macro GeodesicPoint
  For k In {0:2}
    x[k] = (n - i - j) * corner[3*A + k] + i * corner[3*B + k] + j * corner[3*C + k];
    key[k] = Round(100 * (x[k] + 2*n));
  EndFor
  If (!Exists(point~{first}~{key[0]}~{key[1]}~{key[2]}))
    new = newp;
    point~{first}~{key[0]}~{key[1]}~{key[2]} = new;
    For s In {first:last}
      stretch = radius[s] / Sqrt(x[0]^2 + x[1]^2 + x[2]^2);
      Point(new + s) = {stretch * x[0], stretch * x[1], stretch * x[2]};
      If (s > first)
        line = newc;
        Line(line) = {new + s - 1, new + s};
        across~{s}[] += line;
      EndIf
    EndFor
  EndIf
  vertex = point~{first}~{key[0]}~{key[1]}~{key[2]};
Return

// Sets `edge` to the signed number of the arc from point a to point b, likewise. Each layer's diagonal rises
// from the lower number to the higher, which cuts every prism into three tetrahedra.
Macro GeodesicEdge
  low = Min(a, b);
  high = Max(a, b);
  If (!Exists(arc~{low}~{high}))
    new = newc;
    arc~{low}~{high} = new;
    For s In {first:last}
      Circle(new + s) = {low + s, 1, high + s};
    EndFor
    For s In {first + 1:last}
      p[] = Point{low + s - 1};
      q[] = Point{high + s};
      // The arc's centre is the point nearest the origin that is as far from p as from q.
      t = (radius[s]^2 - radius[s-1]^2) / (2 * ((q[0] - p[0])^2 + (q[1] - p[1])^2 + (q[2] - p[2])^2));
      center = newp;
      Point(center) = {t * (q[0] - p[0]), t * (q[1] - p[1]), t * (q[2] - p[2])};
      line = newc;
      Circle(line) = {low + s - 1, center, high + s};
      across~{s}[] += line;
    EndFor
  EndIf
  edge = (a < b ? 1 : -1) * arc~{low}~{high};
Return

// Adds the triangle with the points triangle[] to each sphere.
Macro GeodesicTriangle
  For side In {0:2}
    a = triangle[side];
    b = triangle[(side + 1) % 3];
    Call GeodesicEdge;
    loop[side] = edge;
  EndFor
  For s In {first:last}
    patches += 1;
    Curve Loop(patches) = {loop[0] + s * loop[0] / Abs(loop[0]), loop[1] + s * loop[1] / Abs(loop[1]),
                           loop[2] + s * loop[2] / Abs(loop[2])};
    Surface(patches) = {patches} In Sphere {1};
    sphere~{s}[] += patches;
  EndFor
Return

// Covers the spheres from `first` to `last` with an icosahedron whose edges are cut into n.
Macro Geodesic
  For face In {0:19}
    A = faces[3*face]; B = faces[3*face + 1]; C = faces[3*face + 2];
    For j In {0:n}
      For i In {0:n - j}
        Call GeodesicPoint;
        grid~{i}~{j} = vertex;
        If (j > 0)
          triangle[] = {grid~{i}~{j-1}, grid~{i+1}~{j-1}, grid~{i}~{j}};
          Call GeodesicTriangle;
        EndIf
        If (j > 0 && i > 0)
          triangle[] = {grid~{i}~{j-1}, grid~{i}~{j}, grid~{i-1}~{j}};
          Call GeodesicTriangle;
        EndIf
      EndFor
    EndFor
  EndFor
Return

If (coarse)
  Geometry.AutoCoherence = 0;
  g = (1 + Sqrt(5)) / 2;
  corner[] = {0,1,g, 0,1,-g, 0,-1,g, 0,-1,-g, 1,g,0, 1,-g,0, -1,g,0, -1,-g,0, g,0,1, -g,0,1, g,0,-1, -g,0,-1};
  faces[] = {0,2,8, 0,8,4, 0,4,6, 0,6,9, 0,9,2, 3,1,10, 3,10,5, 3,5,7, 3,7,11, 3,11,1,
             2,5,8, 8,5,10, 8,10,4, 4,10,1, 4,1,6, 6,1,11, 6,11,9, 9,11,7, 9,7,2, 2,7,5};
  Point(1) = {0, 0, 0};
  patches = 0;
  For s In {0:4}
    sphere~{s}[] = {};
    across~{s}[] = {};
  EndFor
  // The edges of such a triangulation are about 1.2 radius / n long.
  first = 0; last = layers; n = Max(2, Round(1.2 * radius[1] / tissue_size));
  Call Geodesic;
  If (layers < 4)
    first = 4; last = 4; n = Max(2, Round(1.2 * outer_radius / air_size));
    Call Geodesic;
  EndIf
  Transfinite Curve{:} = 2;
  Transfinite Surface{:};
  For s In {0:4}
    Surface Loop(s + 1) = {sphere~{s}[]};
    If (s == 0)
      Volume(1) = {1};
    Else
      Volume(s + 1) = {s + 1, s};
    EndIf
  EndFor
  For s In {1:layers}
    Curve{across~{s}[]} In Volume{s + 1};
  EndFor
Else
  SetFactory("OpenCASCADE");
  For s In {0:4}
    Sphere(s + 1) = {0, 0, 0, radius[s]};
    sphere~{s}[] = {s + 1};
  EndFor
  Delete { Volume{2:5}; }
  For s In {1:4}
    Surface Loop(s + 10) = {s + 1};
    Surface Loop(s + 20) = {s};
    Volume(s + 1) = {s + 10, s + 20};
  EndFor
  For s In {1:layers}
    stretch = radius[s] / radius[0];
    Periodic Surface{s + 1} = {1} Affine{stretch,0,0,0, 0,stretch,0,0, 0,0,stretch,0, 0,0,0,1};
  EndFor
EndIf

Physical Volume("brain", 1) = {1};
Physical Volume("fluid", 2) = {2};
Physical Volume("skull", 3) = {3};
Physical Volume("skin", 4) = {4};
Physical Volume("air", 5) = {5};
Physical Surface("outer", 10) = {sphere~{4}[]};

// The size is tissue_size in the thin layers, and changes evenly to brain_size within 30 mm below them and to
// air_size at the outer boundary.
Field[1] = MathEval;
Field[1].F = Sprintf(StrCat("%g + (%g) * Min(1, Max(0, (82 - Sqrt(x^2 + y^2 + z^2)) / 30))",
                            " + (%g) * Max(0, Sqrt(x^2 + y^2 + z^2) - 92)"),
                     tissue_size, brain_size - tissue_size, (air_size - tissue_size) / (outer_radius - 92));
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.Algorithm = 1; // MeshAdapt leaves the fewest slivers on spheres, which would invert when curved
Mesh.ElementOrder = order;
