package table_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

var (
	labelsInY = asides{{Column: "y", Form: table.AsLabels}}
	answers   = strings.Repeat("yes,low\nno,high\nno,low\n", 3)
)

var readAsMeant = []struct {
	text       string
	o          options
	want, note string
}{
	// What is missing.
	{"x,g\n1,NA\n.a,DE\n3,\n", options{NA: []string{".a"}, Missing: table.MeanMissing}, "x[1 2 3] g=DE[0 1 0] g=NA[1 0 0] g=(missing)[0 0 1]", ""},
	{"x,g\n1,NA\n2,DE\n", options{NA: []string{""}}, "x[1 2] g=DE[0 1] g=NA[1 0]", ""},
	{"x,y\n1,5\n-999.0,6\n3,-999\n4,8\n", options{NA: []string{"-999"}, Missing: table.DropMissing, Aside: labelsInY}, "x[1 4] :y[5 8]", "2 of 4"},
	{"x;y\n1,5;0\n-99,9;2\n2,5;4\n", options{NA: []string{"-99.9", "0"}, Missing: table.MeanMissing}, "x[1.5 2 2.5] y[3 2 4]", ""},
	{"x,g\n#NULL!,9\n2,1\n4,2\n", options{NA: []string{"#NULL!", "9", "NA"}, Categorical: []string{"g"}, Missing: table.MeanMissing}, "x[3 2 4] g=1[0 1 0] g=2[0 0 1] g=NA[1 0 0]", ""},
	// Which columns are features.
	{"id,a,b,c,y\n2020-01-01,1,2,,3\n", options{Keep: []string{"b", "A", "y"}, Aside: labelsInY}, "a[1] b[2] :y[3]", ""},
	{"a,b,c\n1,2,3\n", options{Keep: []string{"1", "3"}, Drop: []string{"c"}}, "a[1]", "in both"},
	// Codes and Fortran's numbers.
	{"x,r\n1,1D2\n2,3d1\n3,1D2\n", options{}, "x[1 2 3] r=1D2[1 0 1] r=3d1[0 1 0]", ""},
	{"x;r\n1,5;1D2\n2;1D-2\n", options{}, "x[1.5 2] r=1D-2[0 1] r=1D2[1 0]", ""},
	{"x,r\n1.5D2,1D+02\n1.d0,25D-02\n", options{}, "x[150 1] r[100 0.25]", ""},
	// Names that start as comments do.
	{"# of rooms,y\n2.5,1\n", options{}, "# of rooms[2.5] y[1]", ""},
	{"# sold,y\n2,1\n", options{Aside: asides{{Column: "sold"}}}, "y[1] :# sold[2]", ""},
	{"# x,y\n0.5,1\n", options{Aside: asides{{Column: "# x"}}}, "y[1] :x[0.5]", ""},
	{"# n,y\n2.000000000000000000e+00,1\n", options{}, "n[2] y[1]", ""},
	// Quotes inside quotes.
	{`"a" "b"` + "\n" + `"1" 5 "say \"no\", go"` + "\n" + `"2" 6 "3\""` + "\n", options{}, `a[5 6] b=3"[0 1] b=say "no", go[1 0]`, ""},
	{"a,b\n" + `"C:\",1` + "\n" + `"say \""x""",2` + "\n", options{}, `a=C:\[1 0] a=say \"x"[0 1] b[1 2]`, ""},
	{"a,b\r" + `"x\"y",1` + "\r" + `z,2` + "\r", options{}, `a=x"y[1 0] a=z[0 1] b[1 2]`, ""},
	{"x,y\n1,'-1'\n2,'1'\n", options{Aside: labelsInY}, `x[1 2] :y[0 1]["'-1'" "'1'"]`, ""},
	{"x,s\n1,2020-01-01\n2,2021-01-01\n", options{Aside: asides{{Column: "s", Form: table.AsGroups}}}, `x[1 2] :s[0 1]["2020-01-01" "2021-01-01"]`, ""},
}

func TestReadAsMeant(t *testing.T) {
	for _, c := range readAsMeant {
		d, err := read(t, c.o, c.text)
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
		} else if describe(d) != c.want || !hasNote(d.Notes, c.note) {
			t.Errorf("%q:\n got %s, notes %q\nwant %s", c.text, describe(d), d.Notes, c.want)
		}
	}
}

func TestSchemaReadsValuesAlike(t *testing.T) {
	given := options{Decimal: ',', Categorical: []string{"v"}}
	for _, c := range []struct {
		fitted            string
		o                 options
		later, want, note string
	}{
		{"x\tv\n8.515\t1.5\n", given, "x\tv\tw\n5.700\t1.5\t0.25\n", "x[5700] v=1.5[1]", ""},
		{"x\tv\n8.515\t1.5\n", given, "x;v\n5.700;1.5\n950;1.5\n", "x[5700 950] v=1.5[1 1]", ""},
		{"x\tv\n8.515\t1.5\n", given, "x,v\n5.700,1.5\n0.25,1.5\n", "x[5.7 0.25] v=1.5[1 1]", `plainly have the decimal mark "."`},
		{"x\n1,5\n", options{}, "x\n1,234\n", "x[1.234]", ""},
		{"x\n1,5\n", options{}, "x\n1.234\n", "x[1234]", "1.234 was read as 1234"},
		{"1,5;7\n", options{Drop: []string{"2"}}, "2,5\n3,25\n", "V1[2.5 3.25]", ""},
		{"x\tz\n1\t2\n", options{Decimal: '.'}, "x\tz\n1,234\t2\n", "x[1234] z[2]", ""},
		{"x\n1.5\n", options{}, "x\n2,5\n", "x[2.5]", "decimal comma"},
		{"x,g\n4,NA\n", options{NA: []string{"-9"}, Missing: table.MeanMissing}, "x,g\n-9,NA\n", "x[4] g=NA[1]", ""},
		{"2019,2020\n1,2\n", options{Header: table.WithHeader}, "2020,2019\n3,4\n", "2019[4] 2020[3]", ""},
		{"of rooms,z\n1,2\n", options{}, "# of rooms,z\n3,4\n", "of rooms[3] z[4]", ""},
	} {
		fitted, err := read(t, c.o, c.fitted)
		testenv.Check(t, err)
		d, err := read(t, options{Schema: fitted.Schema}, c.later)
		if err != nil {
			t.Errorf("%q: %v", c.later, err)
		} else if describe(d) != c.want || !hasNote(d.Notes, c.note) {
			t.Errorf("%q: got %s, notes %q", c.later, describe(d), d.Notes)
		}
	}
}

func TestTheOtherMarkIsFoundLate(t *testing.T) {
	schema := &table.Schema{Columns: []table.Column{{Name: "x", Kind: table.Number}}, Decimal: ",", Thousands: true}
	d, err := read(t, options{Schema: schema}, "x,z\n"+strings.Repeat("1.250,1\n", 500)+"0.5,1\n")
	testenv.Check(t, err)
	if d.X.At(0, 0) != 1.25 || !hasNote(d.Notes, "plainly") {
		t.Errorf("got %v, notes %q", d.X.At(0, 0), d.Notes)
	}
}

// columnOf writes a table whose column y has so many values of a format, each thrice.
func columnOf(format string, values int) string {
	var text strings.Builder
	text.WriteString("x\ty\n")
	for i := range 3 * values {
		fmt.Fprintf(&text, "%d.5\t"+format+"\n", i, 10+i%values)
	}
	return text.String()
}

func TestMeasurementsAndDatesAreNoLevels(t *testing.T) {
	always := []string{"R$ %d00", "US$%d", "%d R$", `="%d00"`, `"=""%d"""`, "%dFEB20:00:00:00", "%dfeb2020 10:00:00", "2020-Feb-%d", "%d/Feb/2020:10:00:00 +0000",
		"Tue Feb %d 10:00:00 UTC 2020", "February %dth, 2020", "%d. 2. 2020", "%d de febrero de 2020", "202002%dT101500", "10:%dAM", "10:%d:00Z", "3 days 04:%d:00", "2020년 2월 %d일"}
	ifMany := []string{"%d.5 kg", "%dkg", "%d,5 m²", "-%d °C", "%d mg/dL", "%d km/h", "%d years", "$%dK", "1.%dM", "USD %d", "Rs. %d", "%d zł", "%d sq ft", "Feb-%d", "20%dQ1", "2020-W%d"}
	never := []string{"site %d", "P%d", "%dA", "%dth", "%d-99", "Market %d", "ICD %d.1", "%dD2", "%d+"}
	refuses := func(format string, values int, o options) bool {
		_, err := read(t, o, columnOf(format, values))
		var remedy *table.OptionError
		if err != nil && (!errors.As(err, &remedy) || !slices.Contains(remedy.Options, "Options.Categorical")) {
			t.Errorf("%s: %v", format, err)
		}
		return err != nil
	}
	for _, format := range slices.Concat(always, ifMany, never) {
		for _, o := range []options{{}, {Aside: labelsInY}} {
			few, many := refuses(format, 3, o), refuses(format, 15, o)
			o.Categorical = []string{"y"}
			if few != slices.Contains(always, format) || many == slices.Contains(never, format) || refuses(format, 15, o) {
				t.Errorf("%s, with %d aside: 3 values refused: %v; 15: %v", format, len(o.Aside), few, many)
			}
		}
	}
	_, err := read(t, options{Aside: labelsInY}, "x,y\n1,01 Farming\n2,02 Mining\n3,03 Trade\n4,04 Health\n")
	testenv.Check(t, err)
}

func TestExtraHeaderRows(t *testing.T) {
	for text, note := range map[string]string{
		"Q1,Q2\nCame back?,Price\n{1},{2}\n" + answers: `line 2 ("Came back?"), line 3 ("{1}") look like more header rows`,
		"Q1,Q2\nCame back?,Price\n" + answers:          `line 2 ("Came back?") looks like a second header`,
		"Q1,Q2\n" + answers + "Q1,Q2\n" + answers:      "line 11 repeats the header",
		"Q1,Q2\nmaybe,low\n" + answers:                 "",
	} {
		d, err := read(t, options{Aside: asides{{Column: "Q2", Form: table.AsLabels}}}, text)
		testenv.Check(t, err)
		if !hasNote(d.Notes, note) {
			t.Errorf("%q: notes %q", text, d.Notes)
		}
	}
	// Dropping the columns would be the wrong remedy.
	_, err := read(t, options{}, "a,b,c\nAge,Height,Weight\n{1},{2},{3}\n"+strings.Repeat("1,2,3\n", 9))
	testenv.WantError(t, err, `line 2 ("Age"), line 3 ("{1}")`)
	var columns *table.ColumnsError
	if errors.As(err, &columns) {
		t.Errorf("%v blames the columns %q", err, columns.Names)
	}
}

func TestEveryRefusedColumnIsNamed(t *testing.T) {
	const text = "seen,x,cost,none,n,gap,y\n2020-01-01,1,$3,,1,,1\n2020-01-02,2,$4,,ND,1,2\n2020-01-02,3,$4,,2,1,oops\n"
	_, err := read(t, options{Aside: labelsInY}, text)
	testenv.WantError(t, err, "dates", `"$3"`, "no values", `line 3: "ND"`, `line 4: "oops"`, `1 in "gap"`)
	var columns *table.ColumnsError
	if !errors.As(err, &columns) || fmt.Sprint(columns.Names, columns.Numbers) != "[seen cost none n] [1 3 4 5]" || !errors.Is(err, table.ErrValue) {
		t.Errorf("got %+v", columns)
	}
}

func TestBytesAfterAnArchiveAreNoted(t *testing.T) {
	d, err := read(t, options{}, testenv.Packed(t, ".gz", sample)+"\n")
	testenv.Check(t, err)
	if len(d.Notes) != 1 || !hasNote(d.Notes, "byte") {
		t.Errorf("notes %q", d.Notes)
	}
}
