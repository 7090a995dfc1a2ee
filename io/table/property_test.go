package table_test

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/table"
)

// checkAgainst compares data with the cells of its table, header first, as
// encoding/csv and strconv understand them. Rows with NA must have been dropped.
func checkAgainst(t interface{ Fatalf(string, ...any) }, d *table.Data, cells [][]string) {
	rows := slices.DeleteFunc(slices.Clone(cells[1:]), func(row []string) bool { return slices.Contains(row, "NA") })
	if n, _ := d.X.Dims(); n != len(rows) {
		t.Fatalf("%d rows, want %d", n, len(rows))
	}
	features := d.Schema.Features()
	for i, row := range rows {
		want := make([]float64, len(features))
		for k, text := range row {
			name := cells[0][k]
			if name == "" {
				continue
			}
			value, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
			if err != nil {
				name, value = name+"="+text, 1
			}
			j := slices.Index(features, name)
			if j < 0 {
				t.Fatalf("no feature %q in %q", name, features)
			}
			want[j] = value
		}
		for j, value := range want {
			if d.X.At(i, j) != value {
				t.Fatalf("row %d, %q: got %v, want %v", i, features[j], d.X.At(i, j), value)
			}
		}
	}
}

func TestReadsWhatIsWritten(t *testing.T) {
	levels := []string{"a", "b, c", "d;e", "two\nlines", `say "so"`, "é\tü"}
	testenv.Property(t, func(r *rapid.T) {
		separator := rapid.SampledFrom([]rune(",;\t|")).Draw(r, "separator")
		decimal := rapid.SampledFrom([]string{".", ","}).Draw(r, "decimal")
		isText := append([]bool{false}, rapid.SliceOfN(rapid.Bool(), 1, 5).Draw(r, "text")...)
		cells := make([][]string, rapid.IntRange(3, 30).Draw(r, "rows"))
		for i := range cells {
			for k, text := range isText {
				number := rapid.OneOf(rapid.Just(0.0), rapid.Float64()).Draw(r, "number")
				cell := strings.Replace(strconv.FormatFloat(number, 'e', -1, 64), ".", decimal, 1)
				switch {
				case i == 0:
					cell = fmt.Sprint("c", k)
				case i > 2 && k > 0 && rapid.IntRange(0, 20).Draw(r, "gap") == 20:
					cell = "NA"
				case text:
					cell = levels[(k+rapid.IntRange(0, 2).Draw(r, "level"))%len(levels)]
				case number == 0:
					cell = "0"
				}
				cells[i] = append(cells[i], cell)
			}
		}
		var text strings.Builder
		w := csv.NewWriter(&text)
		w.Comma = separator
		w.UseCRLF = rapid.Bool().Draw(r, "CRLF")
		testenv.Check(t, w.WriteAll(cells))
		d, err := options{Missing: table.DropMissing}.ReadInChunks(t.Context(), text.String(), rapid.IntRange(1, 300).Draw(r, "chunk"))
		if err != nil {
			r.Fatalf("%q: %v", text.String(), err)
		}
		checkAgainst(r, d, cells)
	})
}

func TestPublicTables(t *testing.T) {
	for name, separator := range map[string]rune{"gbsg": ',', "pbc": ',', "veteran": ',', "iris": ',', "iris-semicolon": ';'} {
		path := testenv.Data(t, "tables/"+name+".csv")
		text, err := os.ReadFile(path)
		testenv.Check(t, err)
		reference := csv.NewReader(bytes.NewReader(text))
		reference.Comma = separator
		cells, err := reference.ReadAll()
		testenv.Check(t, err)
		d, err := options{Missing: table.DropMissing}.ReadFile(t.Context(), path)
		testenv.Check(t, err)
		checkAgainst(t, d, cells)
	}
}

// FuzzRead checks that the result does not depend on the chunks, and that a
// table's own schema reads it again.
func FuzzRead(f *testing.F) {
	for text := range sameAsSample {
		f.Add(text, uint8(0))
	}
	for k, c := range readable {
		f.Add(c.text, uint8(k))
	}
	for k, c := range refused {
		f.Add(c.text, uint8(k))
	}
	for k, c := range readAsMeant {
		f.Add(c.text, uint8(k+32))
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		o := options{MaxMemory: 64 << 20, Missing: table.Missing(choice % 3)}
		if choice&4 != 0 {
			o.Aside = asides{{Column: "1", Form: table.Form(choice >> 3 % 4)}}
		}
		if choice&32 != 0 {
			o.NA = []string{"1", "x"}
		}
		table.Detect([]byte(text))
		if choice >= 240 {
			_, _, err := o.ReadColumnFile(t.Context(), save(t, text), table.Aside{Form: table.Form(choice % 4)}, int(choice>>2%4))
			checkFault(t, err)
		}
		whole, err := read(t, o, text)
		checkFault(t, err)
		cut, cutErr := o.ReadInChunks(t.Context(), text, 1)
		if errors.Is(err, table.ErrLimit) || errors.Is(cutErr, table.ErrLimit) {
			return
		}
		if fmt.Sprint(err) != fmt.Sprint(cutErr) {
			t.Fatalf("whole: %v\nin chunks: %v", err, cutErr)
		}
		if err != nil {
			return
		}
		testenv.Check(t, whole.Schema.Validate())
		whole.X.DoNonZero(func(_, _ int, v float64) {
			if math.IsNaN(v) || math.IsInf(v, 0) {
				t.Fatalf("the value %v", v)
			}
		})
		if describe(whole) != describe(cut) {
			t.Fatalf("whole: %s\nin chunks: %s", describe(whole), describe(cut))
		}
		o.Schema = whole.Schema
		o.Header = map[bool]table.Header{true: table.WithHeader, false: table.NoHeader}[whole.HasHeader]
		if again, err := read(t, o, text); len(whole.Notes) == 0 && (err != nil || describe(again) != describe(whole)) {
			t.Fatalf("by its schema: %v, %+v\nfirst: %s", err, again, describe(whole))
		}
	})
}

func checkFault(t *testing.T, err error) {
	t.Helper()
	var fault *table.ParseError
	if err != nil && !errors.As(err, &fault) {
		t.Fatalf("not a ParseError: %v", err)
	}
}

func BenchmarkRead(b *testing.B) {
	const rows, cols = 20_000, 100
	random := testenv.NewRand(1)
	var text []byte
	for range rows {
		for _, v := range random.Vector(cols) {
			text = append(strconv.AppendFloat(text, v, 'f', 6, 64), ',')
		}
		text[len(text)-1] = '\n'
	}
	b.SetBytes(int64(len(text)))
	for b.Loop() {
		_, err := table.Read(bytes.NewReader(text))
		testenv.Check(b, err)
	}
}
