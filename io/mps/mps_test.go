package mps_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/mps"
)

// describe writes a program as one would on paper.
func describe(p *mps.Program) string {
	var parts []string
	rowOf := func(m mat.Matrix, i int) []float64 { return mat.Row(nil, i, m) }
	sense := map[bool]string{false: "min", true: "max"}[p.Maximize]
	parts = append(parts, fmt.Sprintf("%s %v%+g", sense, p.C, p.Constant))
	if p.Q != nil {
		for i := range p.C {
			parts = append(parts, fmt.Sprint("Q", rowOf(p.Q, i)))
		}
	}
	set := p.Constraints
	for i, b := range set.B {
		parts = append(parts, fmt.Sprintf("%s %v<=%g", p.RowNames[i], rowOf(set.A, i), b))
	}
	for i, b := range set.Beq {
		parts = append(parts, fmt.Sprintf("%s %v=%g", p.RowNames[len(set.B)+i], rowOf(set.Aeq, i), b))
	}
	for j, name := range p.ColumnNames {
		if p.Lower[j] != 0 || !math.IsInf(p.Upper[j], 1) {
			parts = append(parts, fmt.Sprintf("%g<=%s<=%g", p.Lower[j], name, p.Upper[j]))
		}
	}
	return strings.Join(parts, "; ")
}

// lines turns the | of a test's text into line ends.
func lines(text string) string { return strings.ReplaceAll(text, "|", "\n") + "\n" }

const (
	start = "NAME t|ROWS| N cost| L cap|COLUMNS| x cost 1 cap 2| y cost 3 cap 4|"
	glpk  = "* Problem:    t|* Class:      LP|* Rows:       1|* Columns:    2|* Non-zeros:  2|* Format:     Fixed MPS|*|"
	plain = "min [1 3]+0; cap [2 4]<=0"

	spaced = `NAME          MIX      a description
ROWS
 N  COST
 G  OAT 1 R
  E 2
COLUMNS
    BAG 1     COST                1.   OAT 1 R             2.           00000001
              2                  -.5
    BAG 1 2   2         1.23456789012345
    3         OAT 1 R            1D1   $ a remark
RHS
              2                   7.   OAT 1 R             8.
RANGES
    RNG 1     OAT 1 R             1.
BOUNDS
 UP           BAG 1 2             4.
 MI           3
ENDATA
`
)

var readable = []struct{ name, text, want, note string }{
	{"fixed", spaced, "min [1 0 0]+0; OAT 1 R [-2 0 -10]<=-8; OAT 1 R [2 0 10]<=9; 2 [-0.5 1.23456789012345 0]=7; 0<=BAG 1 2<=4; -Inf<=3<=+Inf", ""},
	{"free within the fixed margins", "ROWS| N  c|COLUMNS|    x c 1|ENDATA", "min [1]+0", ""},
	{"not indented", "rows|n c|l RHS|columns|RHS c 1 RHS 2|rhs|RHS RHS 3|endata", "min [1]+0; RHS [2]<=3", ""},
	{"constant", start + "RHS| cost 5 cap 6|ENDATA", "min [1 3]-5; cap [2 4]<=6", ""},
	{"sense below", "OBJSENSE|    MAX|" + start + "ENDATA", "max [1 3]+0; cap [2 4]<=0", ""},
	{"sense beside", "OBJSENSE MAXIMIZE|" + start + "ENDATA", "max [1 3]+0; cap [2 4]<=0", ""},
	{"PuLP's sense", "*SENSE:Maximize|" + start + "ENDATA", "max [1 3]+0; cap [2 4]<=0", "PuLP"},
	{"PuLP's sense, respaced", " * Sense: maximize |" + start + "ENDATA", "max [1 3]+0; cap [2 4]<=0", "PuLP"},
	{"PuLP's usual sense", "*SENSE:Minimize|" + start + "ENDATA", plain, ""},
	{"sense against a comment", "*SENSE:Maximize|OBJSENSE MIN|" + start + "ENDATA", plain, "although a comment"},
	{"sense with a comment", "*SENSE:Maximize|OBJSENSE MAX|" + start + "ENDATA", "max [1 3]+0; cap [2 4]<=0", ""},
	{"sense in a late comment", start + "*SENSE:Maximize|ENDATA", plain, ""},
	{"GLPK's constant", glpk + start + "RHS| cost 5|ENDATA", "min [1 3]-5; cap [2 4]<=0", "means 5 by it, so add 10"},
	{"GLPK without a constant", glpk + start + "ENDATA", plain, ""},
	{"a column in BOUNDS alone", start + "BOUNDS| UP b z 4| FR b w|ENDATA", "min [1 3 0 0]+0; cap [2 4 0 0]<=0; 0<=z<=4; -Inf<=w<=+Inf", `(2, such as "z")`},
	{"a new column with no set", start + "BOUNDS| UP z 4| FR w|ENDATA", "min [1 3 0 0]+0; cap [2 4 0 0]<=0; 0<=z<=4; -Inf<=w<=+Inf", "were added"},
	{"a new column in a second set", start + "BOUNDS| UP b x 4| UP c z 4|ENDATA", plain + "; 0<=x<=4", "several sets"},
	{"a free bound within the fixed margins", "ROWS| N  c|COLUMNS|    x         c         1|BOUNDS| MI b         x 0|ENDATA", "min [1]+0; -Inf<=x<=+Inf", ""},
	{"a column in Q alone", start + "QUADOBJ| x z 1| z z 2|ENDATA", "min [1 3 0]+0; Q[0 0 1]; Q[0 0 0]; Q[1 0 2]; cap [2 4 0]<=0", "were added"},
	{"first N row", "ROWS| N a| N b|COLUMNS| x a 1 b 2|RHS| r b 9|ENDATA", "min [1]+0", "left out"},
	{"named N row", "OBJNAME| b|ROWS| N a| N b|COLUMNS| x a 1 b 2|RHS| r b 9|ENDATA", "min [2]-9", "left out"},
	{"no objective", "ROWS| E a|COLUMNS| x a 1|ENDATA", "min [0]+0; a [1]=0", ""},
	{"two sets", start + "RHS| one cap 5| two cap 6|ENDATA", "min [1 3]+0; cap [2 4]<=5", "several sets"},
	{"no limit", start + "RHS| r cap 1e30|ENDATA", "min [1 3]+0", ""},
	{"ranges", "ROWS| L l| G g| E up| E down| L flat|COLUMNS| x l 1 g 1| x up 1 down 1| x flat 1|" +
		"RHS| l 5 g 5| up 5 down 5| flat 5|RANGES| l -2 g -2| up 2 down -2| flat 0|ENDATA",
		"min [0]+0; l [-1]<=-3; l [1]<=5; g [-1]<=-5; g [1]<=7; up [-1]<=-5; up [1]<=7; down [-1]<=-3; down [1]<=5; flat [1]=5", ""},
	{"negative UP", start + "BOUNDS| UP b x -1| UP b y -1| LO b y -2|ENDATA", plain + "; -Inf<=x<=-1; -2<=y<=-1", "unbounded below"},
	{"negative UP over a stated 0", start + "BOUNDS| LO b x 0| UP b x -1|ENDATA", plain + "; 0<=x<=-1", ""},
	{"bounds with no set", start + "BOUNDS| FX x 2| FR y|ENDATA", plain + "; 2<=x<=2; -Inf<=y<=+Inf", ""},
	{"one side lifted", start + "BOUNDS| UP b x 2| MI b x| UP b y 1| PL b y 0|ENDATA", plain + "; -Inf<=x<=2", ""},
	{"infinite bounds", start + "BOUNDS| LO b x -1e30| UP b x Inf|ENDATA", plain + "; -Inf<=x<=+Inf", ""},
	{"comments", "* top|ROWS| N c $ why| L $r|COLUMNS|*x c 9| x c 1 $r 2| y c 1 * so|ENDATA|words", "min [1 1]+0; $r [2 0]<=0", ""},
	{"a column in two parts", "ROWS| N c| L r|COLUMNS| x c 1| y c 3 r 4| x r 2|ENDATA", "min [1 3]+0; r [2 4]<=0", ""},
	{"QUADOBJ", start + "QUADOBJ| x x 2 y 1|ENDATA", "min [1 3]+0; Q[2 1]; Q[1 0]; cap [2 4]<=0", ""},
	{"QMATRIX", start + "QMATRIX| x x 2| x y 1| y x 1|ENDATA", "min [1 3]+0; Q[2 1]; Q[1 0]; cap [2 4]<=0", ""},
	{"QSECTION in full", start + "QSECTION cost| x y 1| y x 1|ENDATA", "min [1 3]+0; Q[0 1]; Q[1 0]; cap [2 4]<=0", "both triangles"},
	{"Q after the end", start + "ENDATA|NAME q|QSECTION| y x 1|ENDATA", "min [1 3]+0; Q[0 1]; Q[1 0]; cap [2 4]<=0", ""},
}

func TestRead(t *testing.T) {
	for _, c := range readable {
		t.Run(c.name, func(t *testing.T) {
			p, err := mps.Read(strings.NewReader(lines(c.text)))
			testenv.Check(t, err)
			if got := describe(p); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			if notes := strings.Join(p.Notes, "\n"); !strings.Contains(notes, c.note) || c.note == "" && notes != "" {
				t.Errorf("notes %q, want %q", notes, c.note)
			}
		})
	}
}

var refused = []struct {
	text   string
	cause  error
	line   int
	phrase string
}{
	{start + " m 'MARKER' 'INTORG'| z cost 1|ENDATA", mps.ErrValue, 9, `"z" is integer`},
	{start + "BOUNDS| BV b y|ENDATA", mps.ErrValue, 9, `"y" is integer`},
	{start + "BOUNDS| UI b y 3|ENDATA", mps.ErrValue, 9, `"y" is integer`},
	{start + "BOUNDS| SC b x 3|ENDATA", mps.ErrValue, 9, `"x" is semi-continuous`},
	{start + "SOS| S1 SOS s 1|ENDATA", mps.ErrValue, 8, "special ordered"},
	{start + " S1 s 'MARKER' 'SOSORG'|ENDATA", mps.ErrValue, 8, "special ordered"},
	{start + "QCMATRIX cap| x x 1|ENDATA", mps.ErrValue, 8, "quadratic constraints"},
	{start + "QSECTION cap| x x 1|ENDATA", mps.ErrValue, 8, "quadratic constraints"},
	{start + "QMATRIX| x y 1|ENDATA", mps.ErrValue, 9, "no mirror"},
	{start + "QUADOBJ| x y 1| y x 2|ENDATA", mps.ErrValue, 9, "symmetric"},
	{start + "QUADOBJ| x x 1| x x 1|ENDATA", mps.ErrValue, 10, "repeated"},
	{start + " x cap 1|ENDATA", mps.ErrValue, 8, "second coefficient"},
	{start + " z cup 1|ENDATA", mps.ErrValue, 8, "no row"},
	{start + " z cap nan|ENDATA", mps.ErrValue, 8, "NaN"},
	{start + " z cap|ENDATA", mps.ErrSyntax, 8, "number must follow"},
	{start + "RHS| r cap 1 cap 2|ENDATA", mps.ErrValue, 9, "two values"},
	{start + "RHS| r cap -1e30|ENDATA", mps.ErrValue, 9, "infinite"},
	{start + "BOUNDS| UP b cap 1|ENDATA", mps.ErrValue, 9, "no column"},
	{start + "BOUNDS| UP b x|ENDATA", mps.ErrSyntax, 9, "number must follow"},
	{start + "ENDATA|" + start + "ENDATA", mps.ErrSyntax, 10, "one program"},
	{start + "RHS", mps.ErrTruncated, 8, "ENDATA"},
	{"OBJNAME profit|" + start + "ENDATA", mps.ErrValue, 0, "profit"},
	{"ROWS| N a| L a", mps.ErrValue, 3, "already"},
	{"1 1:2 3:4", mps.ErrSyntax, 1, "MPS"},
	{strings.Replace(spaced, "4.", "4x", 1), mps.ErrSyntax, 16, "not a number"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refused {
		_, err := mps.Read(strings.NewReader(lines(c.text)))
		var fault *mps.ParseError
		if !errors.As(err, &fault) || !errors.Is(err, c.cause) || fault.Line != c.line || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("%q: got %v, want %q on line %d", c.text, err, c.phrase, c.line)
		}
	}
}

func TestAsSaved(t *testing.T) {
	text := lines(start + "RHS| r cap 5|BOUNDS| UP b x 2|ENDATA")
	want, err := mps.Read(strings.NewReader(text))
	testenv.Check(t, err)
	forms := testenv.AsSaved(t, text, "*")
	for _, ending := range testenv.Endings {
		forms[ending] = testenv.Packed(t, ending, text)
	}
	for name, form := range forms {
		if got, err := mps.Read(strings.NewReader(form)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %v, %v", name, got, err)
		}
	}
}

func TestBytesAfterAnArchiveAreNoted(t *testing.T) {
	p, err := mps.Read(strings.NewReader(testenv.Packed(t, ".gz", lines(start+"ENDATA")) + "stray words"))
	testenv.Check(t, err)
	if len(p.Notes) != 1 {
		t.Errorf("got the notes %q, want one", p.Notes)
	}
}

func TestLimitsAndCancelling(t *testing.T) {
	text := lines(start + "ENDATA")
	bomb := testenv.Packed(t, ".gz", strings.Repeat("*\n", 1<<20))
	for text, o := range map[string]mps.Options{text: {MaxColumns: 1}, bomb: {MaxMemory: 1 << 20}} {
		if _, err := o.Read(t.Context(), strings.NewReader(text)); !errors.Is(err, mps.ErrLimit) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (mps.Options{}).Read(ctx, strings.NewReader(text)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPublicPrograms(t *testing.T) {
	list := testenv.Data(t, "programs/optima.tsv")
	file, err := os.Open(list)
	testenv.Check(t, err)
	defer func() { testenv.Check(t, file.Close()) }()
	rows := bufio.NewScanner(file)
	for rows.Scan(); rows.Scan(); {
		name, _, _ := strings.Cut(rows.Text(), "\t")
		path := filepath.Join(filepath.Dir(list), name)
		const quickSize = 20_000
		if info, err := os.Stat(path); err == nil && info.Size() > quickSize && !testenv.Thorough() {
			continue
		}
		p, err := mps.ReadFile(path)
		testenv.Check(t, err)
		checkWhole(t, p)
		if quadratic := strings.Contains(name, ".qps"); (p.Q != nil) != quadratic || p.Fixed == quadratic {
			t.Errorf("%s: quadratic %v, fixed %v", name, p.Q != nil, p.Fixed)
		}
	}
}

func checkWhole(t *testing.T, p *mps.Program) {
	t.Helper()
	n := len(p.ColumnNames)
	if len(p.C) != n || len(p.Lower) != n || len(p.Upper) != n || len(p.RowNames) != len(p.Constraints.B)+len(p.Constraints.Beq) {
		t.Fatalf("the parts differ in size: %+v", p)
	}
	_, err := p.Constraints.Compile(n)
	testenv.Check(t, err)
	if p.Q != nil {
		p.Q.DoNonZero(func(i, j int, v float64) {
			if p.Q.At(j, i) != v {
				t.Fatalf("Q is not symmetric at %d, %d", i, j)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	for _, c := range readable {
		f.Add(lines(c.text))
	}
	for _, c := range refused {
		f.Add(lines(c.text))
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := mps.Options{MaxMemory: 16 << 20}.Read(t.Context(), strings.NewReader(text))
		var fault *mps.ParseError
		if err == nil {
			checkWhole(t, p)
		} else if !errors.As(err, &fault) {
			t.Fatalf("not a ParseError: %v", err)
		}
	})
}
