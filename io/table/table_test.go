package table_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

type (
	options = table.Options
	asides  = []table.Aside
)

// describe lists the features and then the vectors.
func describe(d *table.Data) string {
	var parts []string
	rows, _ := d.X.Dims()
	for j, name := range d.Schema.Features() {
		column := make([]float64, rows)
		for i := range column {
			column[i] = d.X.At(i, j)
		}
		parts = append(parts, fmt.Sprint(name, column))
	}
	for _, v := range d.Aside {
		parts = append(parts, ":"+v.Name+describeVector(v))
	}
	return strings.Join(parts, " ")
}

func describeVector(v table.Vector) string {
	switch {
	case v.Names != nil:
		return fmt.Sprintf("%q", v.Names)
	case v.Levels != nil:
		return fmt.Sprintf("%v%q", v.Values, v.Levels)
	}
	return fmt.Sprint(v.Values)
}

func read(t *testing.T, o options, text string) (*table.Data, error) {
	t.Helper()
	return o.Read(t.Context(), strings.NewReader(text))
}

func save(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "t.csv")
	testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

const sample = "age,dose,town\n49,1.5,Köln\n55,-2,Bern\n0,3,Köln\n"

// sameAsSample are other ways to save sample, with the note that each must give.
var sameAsSample = map[string]string{
	sample:                                     "",
	"\ufeff" + sample:                          "",
	strings.ReplaceAll(sample, "\n", "\r\n"):   "",
	strings.ReplaceAll(sample, "\n", "\r"):     "",
	strings.ReplaceAll(sample, "\n", "\n \n"):  "",
	strings.ReplaceAll(sample, "\n", ",\n"):    "",
	strings.ReplaceAll(sample, ",", " , "):     "",
	strings.ReplaceAll(sample, ",", "\t"):      "",
	strings.ReplaceAll(sample, ",", "|"):       "",
	strings.ReplaceAll(sample, ",", "   "):     "",
	strings.ReplaceAll(sample, "ö", "o\u0308"): "",
	strings.ReplaceAll(sample, "-", "−"):       "",
	strings.TrimSpace(sample):                  "",
	strings.ReplaceAll(sample, "ö", "\xf6"):    "Windows-1252",
	sample + ",,\n,,\n":                        "separators alone (2)",
	"sep=,\n" + sample:                         "",
	"Trial 7, final\n\n" + sample:              "title",
	"Trial 7,,\n,,\n" + sample:                 "title",
	"Given,,Place\n" + sample:                  "title",
	"# made: today\n# by: us, here\n" + sample: "title",

	"age;dose;town\n49;1,5;Köln\n55;-2;Bern\n0;3;Köln\n":                                        "",
	"age,dose,town\n49,\"1,5\",Köln\n55,-2,Bern\n0,3,Köln\n":                                    "",
	",age,dose,town\n0,49,1.5,Köln\n1,55,-2,Bern\n2,0,3,Köln\n":                                 "",
	"age,dose,town\n49,1.5,Köln,\n55,-2,Bern,\n0,3,Köln,\n":                                     "",
	"age,dose,town,\n49,1.5,Köln\n55,-2,Bern\n0,3,Köln\n":                                       "",
	`"age" "dose" "town"` + "\n\"a\" 49 1.5 \"Köln\"\n\"b\" 55 -2 \"Bern\"\n\"c\" 0 3 \"Köln\"": "",
}

func TestWaysToSave(t *testing.T) {
	forms := map[string]string{}
	for text, note := range sameAsSample {
		forms[text] = note
	}
	for _, ending := range testenv.Endings {
		forms[testenv.Packed(t, ending, sample)] = ""
	}
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(sample)
	testenv.Check(t, err)
	forms[wide] = ""
	const want = "age[49 55 0] dose[1.5 -2 3] town=Bern[0 1 0] town=Köln[1 0 1]"
	for text, note := range forms {
		d, err := table.Read(strings.NewReader(text))
		if err != nil {
			t.Errorf("%q: %v", text, err)
		} else if describe(d) != want || !hasNote(d.Notes, note) {
			t.Errorf("%q: got %s, notes %q", text, describe(d), d.Notes)
		}
	}
}

// hasNote reports that a note has the phrase, or for none that there is no note.
func hasNote(notes []string, phrase string) bool {
	return strings.Contains(strings.Join(notes, "\n"), phrase) && (phrase != "" || len(notes) == 0)
}

const gaps = "x,g,y\n1,a,1\nNA,b,0\n5,,1\n3,a,0\n"

var readable = []struct {
	text       string
	o          options
	want, note string
}{
	{"1,2\n3,4\n", options{}, "V1[1 3] V2[2 4]", ""},
	{"0,0,0,0,0,0,0,0,7\n0,0,0,0,0,1,0,0,0\n", options{Drop: []string{"2", "3", "4", "8"}, Categorical: []string{"7"}}, "V1[0 0] V5[0 0] V6[0 1] V7=0[1 1] V9[7 0]", ""},
	{"a,b,n\n1,2,\"x\ny\"\n3,4,z\n", options{Drop: []string{"n"}}, "a[1 3] b[2 4]", ""},
	{"1,5;2\n3,5;4\n", options{}, "V1[1.5 3.5] V2[2 4]", ""},
	{"x\n1,5\n2,5\n", options{}, "x[1.5 2.5]", ""},
	{"1,2\n3,4\n", options{Header: table.WithHeader}, "1[3] 2[4]", ""},
	{"\"2019\",\"2020\"\n3,4\n5,6\n", options{}, "2019[3 5] 2020[4 6]", ""},
	{",0,1\n0,3,4\n1,5,6\n", options{}, "0[3 5] 1[4 6]", ""},
	{"0,1,y\n3,4,1\n5,6,0\n", options{}, "0[3 5] 1[4 6] y[1 0]", ""},
	{"T,F\n1,2\n3,4\n", options{}, "T[1 3] F[2 4]", "header"},
	{"a,a,a.1\n1,2,3\n", options{}, "a[1] a.2[2] a.1[3]", "renamed"},
	{"a,,b\n1,,3\n", options{}, "a[1] b[3]", ""},
	{"a,b\nTRUE,F\nfalse,M\n", options{}, "a[1 0] b=F[1 0] b=M[0 1]", ""},
	{"a,b\n1,\"x,\r\n\"\"y\"\"\"\n2,5\" disk\n", options{}, "a[1 2] b=5\" disk[0 1] b=x,\n\"y\"[1 0]", ""},
	{"a,b\n1,None\n2,Mild\n", options{}, "a[1 2] b=Mild[0 1] b=None[1 0]", ""},
	{"a,b\n1,x\n2,y\n3,0\n", options{}, "a[1 2 3] b=0[0 0 1] b=x[1 0 0] b=y[0 1 0]", ""},
	{"a,b\n1,<50\n2,>=50\n", options{}, "a[1 2] b=<50[1 0] b=>=50[0 1]", ""},
	{"a;b\n1,234;1\n2,5;2\n", options{}, "a[1.234 2.5] b[1 2]", ""},
	{"a;b\n1,234;1\n", options{Decimal: '.'}, "a[1234] b[1]", ""},
	{"a;b\n-1.234.567,5;1 000\n", options{Decimal: ','}, "a[-1.2345675e+06] b[1000]", ""},
	{"a:b\n1:2\n", options{Separator: ':'}, "a[1] b[2]", ""},
	{"a,b\n10,1\n2.0,2\n2,3\n", options{Categorical: []string{"a"}, Drop: []string{"2"}}, "a=2[0 1 1] a=10[1 0 0]", ""},
	{gaps, options{Missing: table.DropMissing}, "x[1 3] g=a[1 1] y[1 0]", "2 of 4 rows"},
	{gaps, options{Missing: table.MeanMissing}, "x[1 3 5 3] g=a[1 0 0 1] g=b[0 1 0 0] g=NA[0 0 1 0] y[1 0 1 0]", ""},
	{gaps, options{Drop: []string{"x", "G"}}, "y[1 0 1 0]", ""},
	{"x\n?\n2\n.\n", options{Missing: table.MeanMissing}, "x[2 2 2]", ""},
	{",x,y,e,s\nr,1,no,TRUE,10\nNA,2,yes,FALSE,9\n", options{Aside: asides{{Column: "y", Form: table.AsLabels}, {Column: "4"},
		{Column: "s", Form: table.AsLevels}, {Column: "s"}, {Column: "1", Form: table.AsNames}, {Column: "w", Optional: true}}},
		`x[1 2] :y[0 1]["no" "yes"] :e[1 0] :s[1 0]["9" "10"] :s[10 9] :V1["r" "NA"] :[]`, ""},
	{"x,u\n1,Inf\n2,3\n", options{Aside: asides{{Column: "u", AllowInf: true}}}, "x[1 2] :u[+Inf 3]", ""},
}

func TestRead(t *testing.T) {
	for _, c := range readable {
		d, err := read(t, c.o, c.text)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if describe(d) != c.want || !hasNote(d.Notes, c.note) {
			t.Errorf("%q:\n got %s, notes %q\nwant %s", c.text, describe(d), d.Notes, c.want)
		}
	}
}

var refused = []struct {
	text           string
	o              options
	line           int
	phrase, option string
}{
	{"a,b\n1,2\n3,4\n5,six\n7,8\n", options{}, 4, `"six": not a number`, "Categorical"},
	{"a,b\n1,\"x\ny\"\r\n2,x\nz,x\n3,x\n", options{}, 5, "not a number", "Drop"},
	{"a,b\n1,ND\n2,ND\n3,ND\n4,1.5\n", options{Header: table.WithHeader}, 2, "not a number", "Drop"},
	{"a,b\nkg,m\n1,2\n3,4\n", options{}, 2, "row of units", "Drop"},
	{"a,b\n1,2024-01-05\n2,2024-01-05\n", options{}, 2, "dates", "Drop"},
	{"a,b\n1,5/1/24 10:30\n2,7 Mar 2024\n", options{}, 2, "dates", "Drop"},
	{"a,b\n1,p1\n2,p2\n3,p3\n4,p4\n5,p5\n", options{}, 2, "unique ids", "Drop"},
	{"a;b\n1,234;1\n2,500;2\n", options{}, 2, "ambiguous", "Decimal"},
	{"a;b\n950;1\n1.200;2\n", options{}, 3, "ambiguous", "Decimal"},
	{"a,b\n1,5%\n2,7%\n", options{}, 2, "unit", "Drop"},
	{"a,2020\n1,2\n3,4\n", options{}, 1, "header or data", "Header"},
	{"0,1,2\n1.5,2,3\n3,4,5\n", options{}, 1, "header or data", "Header"},
	{gaps, options{}, 3, `1 in "x", 1 in "g"`, "Missing"},
	{gaps, options{Missing: table.MeanMissing, Aside: asides{{Column: "x"}}}, 3, "only features", "Missing"},
	{"a,b\n1,\n2,\n", options{Missing: table.MeanMissing}, 0, "no values", "Drop"},
	{"a,b\n1,2\n3,4,5\n6,7\n8,9\n", options{}, 3, "more than", "Separator"},
	{"a,b,c\n1,2,3\n3,4\n6,7,8\n", options{}, 3, "fewer than", "Separator"},
	{"a,b,c\n1,2,3\n4,5,6\n7,8", options{}, 4, "cut short", ""},
	{"a,b\n1,x\n2,\"y\n3,x\n", options{}, 3, "quote", ""},
	{"a,b\n1,inf\n2,3\n", options{}, 2, "infinite", ""},
	{"g,b\nx,1\nx,2\nTotal,3\n", options{}, 4, "totals", ""},
	{"a,b\n1,\xcc\xee\xf1\xea\xe2\xe0\n", options{}, 2, "code page", ""},
	{"a,b\n", options{}, 0, "no rows", ""},
	{sample, options{Drop: []string{"size"}}, 0, `no column "size"; its columns are "age", "dose", "town"`, ""},
	{sample, options{Aside: asides{{Column: "town"}}}, 2, "not a number", ""},
	{sample, options{MaxColumns: 3}, 0, "4 features", "MaxColumns"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refused {
		_, err := read(t, c.o, c.text)
		var fault *table.ParseError
		if !errors.As(err, &fault) || fault.Line != c.line || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("%q: got %v, want %q on line %d", c.text, err, c.phrase, c.line)
			continue
		}
		var remedy *table.OptionError
		if found := errors.As(err, &remedy); found != (c.option != "") || found && !slices.Contains(remedy.Options, "Options."+c.option) {
			t.Errorf("%q: %v does not name the option %q", c.text, err, c.option)
		}
	}
}

// TestLateSurprises has what the first rows, all plain numbers, give no sign of.
func TestLateSurprises(t *testing.T) {
	const rows = 300
	start := "a,b,c,d,e,y\n" + strings.Repeat("1,2,3,4,TRUE,u\n", rows)
	for _, c := range []struct {
		end     string
		missing table.Missing
		want    []float64 // the last row
	}{
		{"5,NA,0,4,TRUE,v\n", table.MeanMissing, []float64{5, 2, 0, 4, 1}},
		{"5,NA,0,4,TRUE,v\n6,7,8,9,FALSE,v\n", table.DropMissing, []float64{6, 7, 8, 9, 0}},
		{"5,6,7,8,maybe,v\n", table.RefuseMissing, []float64{5, 6, 7, 8, 0, 1}},
	} {
		d, err := options{Missing: c.missing, Aside: asides{{Column: "y", Form: table.AsLabels}}}.ReadInChunks(t.Context(), start+c.end, 500)
		testenv.Check(t, err)
		if got := mat.Row(nil, rows, d.X); !slices.Equal(got, c.want) || d.Aside[0].Values[rows] != 1 {
			t.Errorf("%q: got %v", c.end, got)
		}
	}
}

func TestSchema(t *testing.T) {
	label := asides{{Column: "y", Optional: true}}
	fitted, err := read(t, options{Missing: table.MeanMissing, Aside: label}, gaps)
	testenv.Check(t, err)
	if got := fmt.Sprint(fitted.Readings); got != `["x": number; 1 missing "g": levels "a", "b", "NA"; 1 missing "y": aside]` {
		t.Errorf("readings %s", got)
	}
	saved, err := json.Marshal(fitted.Schema)
	testenv.Check(t, err)
	o := options{Schema: &table.Schema{}, Aside: label}
	testenv.Check(t, json.Unmarshal(saved, o.Schema))

	d, err := read(t, o, "when;G;x\n2024-01-01;b;\n2024-01-02;7;2,5\n2024-01-03;NA;0\n")
	testenv.Check(t, err)
	if want := "x[3 2.5 0] g=a[0 0 0] g=b[1 0 0] g=NA[0 0 1] :[]"; describe(d) != want || !hasNote(d.Notes, `new levels`) || !slices.Equal(d.Readings[1].NewLevels, []string{"7"}) {
		t.Errorf("got %s, %q", describe(d), d.Notes)
	}
	_, err = read(t, o, "y,z\n1,2\n")
	testenv.WantError(t, err, `no column "x", "g"`)
	_, err = read(t, o, "g,x\na,b\n")
	testenv.WantError(t, err, "line 2", "not a number")

	o.Schema.Filled = false
	_, err = read(t, o, gaps)
	testenv.WantError(t, err, "missing")
	o.Missing = table.DropMissing
	d, err = read(t, o, gaps)
	testenv.Check(t, err)
	if !slices.Equal(d.Dropped, []int{1, 2}) {
		t.Errorf("dropped %v", d.Dropped)
	}
	o.Schema.Columns[0].Kind = table.Levels
	_, err = read(t, o, gaps)
	testenv.WantError(t, err, "schema")
}

func TestStacking(t *testing.T) {
	first := save(t, "x,g\n1,b\nNA,b\n")
	d, err := options{Missing: table.MeanMissing}.ReadFile(t.Context(), save(t, ""), first, save(t, "x,g\n"), save(t, "g;x\na;2,5\n"))
	testenv.Check(t, err)
	if want := "x[1 1.75 2.5] g=a[0 0 1] g=b[1 1 0]"; describe(d) != want {
		t.Errorf("got %s", describe(d))
	}
	for text, phrase := range map[string]string{"x,h\n1,2\n": `no column "g"`, "x,g,h\n1,a,2\n": `"h" is not in`, "x,g\n1,a\nb,a\n": "line 3"} {
		second := save(t, text)
		_, err := options{}.ReadFile(t.Context(), first, second)
		testenv.WantError(t, err, second+": ", phrase)
	}
}

func TestReadColumn(t *testing.T) {
	labels := table.Aside{Form: table.AsLabels}
	names := table.Aside{Form: table.AsNames}
	for _, c := range []struct {
		text       string
		request    table.Aside
		rows       int
		want, note string
	}{
		{"2\n0\n5\n", labels, 0, "[2 0 5]", ""},
		{"2 0\n5\n", labels, 0, "[2 0 5]", ""},
		{"2,0,5\n", labels, 0, "[2 0 5]", ""},
		{",y\n0,2\n1,0\n2,5\n", labels, 0, "[2 0 5]", ""},
		{",0\n0,2\n1,0\n2,5\n", labels, 0, "[2 0 5]", ""},
		{"0\n2\n0\n5\n", labels, 3, "[2 0 5]", "header"},
		{"\"\",\"x\"\n\"1\",2\n\"2\",0\n\"3\",5\n", labels, 0, "[2 0 5]", ""},
		{"%Ids\n1 2\n2 0\n3 5\n", labels, 0, "[2 0 5]", "counts the rows"},
		{"Report\n\"\"\ny\n2\n0\n5\n", labels, 0, "[2 0 5]", "title"},
		{"y\nTrue\nFalse\n", labels, 0, `[1 0]["False" "True"]`, ""},
		{"type 2\ntype 1\ntype 2\n", labels, 0, `[1 0 1]["type 1" "type 2"]`, ""},
		{"name\nage\n", names, 2, `["name" "age"]`, ""},
		{"name\nage\n", names, 1, `["age"]`, "header"},
		{"name\nage\n", names, 0, `["name" "age"]`, "not for a header"},
		{"null\nfat, total\n007\n", names, 3, `["null" "fat, total" "007"]`, ""},
		{"g1\tA\tx\ng2\tB\tx\n", table.Aside{Column: "2", Form: table.AsNames}, 0, `["A" "B"]`, ""},
	} {
		v, notes, err := options{}.ReadColumnFile(t.Context(), save(t, c.text), c.request, c.rows)
		if err != nil || describeVector(v) != c.want || !hasNote(notes, c.note) {
			t.Errorf("%q: got %s, notes %q, %v", c.text, describeVector(v), notes, err)
		}
	}
	for text, phrase := range map[string]string{"g1\tA\ng2\tB\n": `1 ("g1"), 2 ("A")`, "0.5x\n1\n2\n": "line 1", "y\n1\nNA\n": "line 3"} {
		_, _, err := options{}.ReadColumnFile(t.Context(), save(t, text), labels, 0)
		testenv.WantError(t, err, phrase)
	}
}

func TestDetect(t *testing.T) {
	for text := range sameAsSample {
		if !table.Detect([]byte(text)) {
			t.Errorf("%q is a table", text)
		}
	}
	for text, want := range map[string]bool{
		"1,2\n3,4": true, "1 2\n3 4": true, "n\tat\n1\t12:30": true, "1,2024-01-01 12:30\n": true,
		"1 1:2 3:4": false, "# a, b\n-1\t3:0.5": false, "3 4 2\n1 1:2": false, "1,2 3:4": false, "1:0.5 2:1": false, "1 qid:3 1:2": false,
		"cat 1:2": false, "1\n-1 # a, b\n": false, "1:2 3:4\n1 2": false, "%%MatrixMarket matrix\n1 1": false, `{"a": 1, "b": 2}`: false,
	} {
		if table.Detect([]byte(text)) != want {
			t.Errorf("%q: want %v", text, want)
		}
	}
}

func TestLimitsAndCancelling(t *testing.T) {
	const limit = 4 << 20
	var ids strings.Builder
	for i := range 50_000 {
		fmt.Fprintf(&ids, "w%d\n", i)
	}
	for name, text := range map[string]string{
		"bomb": testenv.Packed(t, ".gz", strings.Repeat("0,0\n", limit)), "entries": strings.Repeat("1,1\n", limit/16),
		"fields": strings.Repeat("1,", limit/8), "words": ids.String(),
	} {
		if _, err := read(t, options{MaxMemory: limit}, text); !errors.Is(err, table.ErrLimit) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := (options{}).Read(ctx, strings.NewReader(sample)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
