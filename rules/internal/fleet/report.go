package fleet

import (
	"embed"
	"encoding/json"
	"errors"
	"io/fs"
	"path"
	"strings"

	"vbuild.dev/vbuild/internal/diag"
	"vbuild.dev/vbuild/internal/logical"
)

//go:embed page
var page embed.FS

// Report is the data of the HTML page. Its String is the page.
type Report struct {
	Title string `json:"title"`
	*Line
	Tests map[string][]TestResult `json:"tests"` // by SKU; one that was never tested is absent
}

// TestResult is the latest result of one test for one SKU.
type TestResult struct {
	Test     string `json:"test"`
	Tier     string `json:"tier"`
	Status   string `json:"status"`
	Reason   string `json:"reason,omitempty"`
	Time     string `json:"time"`
	Firmware string `json:"firmware,omitempty"`
	Stale    bool   `json:"stale"` // the image has changed since
}

// Report needs a survey of depth Images. It reads what `vbuild test` left in the output folder.
func (l *Line) Report(title string, outputs fs.FS) (*Report, error) {
	r := &Report{Title: title, Line: l, Tests: map[string][]TestResult{}}
	for _, sku := range l.SKUs {
		name := path.Join("testlogs", logical.Folder(sku.Label), "results.json")
		data, err := fs.ReadFile(outputs, name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		results := struct{ Tests []TestResult }{[]TestResult{}}
		if err == nil {
			err = json.Unmarshal(data, &results)
		}
		if err != nil {
			return nil, diag.Errorf(diag.Pos{File: name}, "these test results cannot be read: %v", err).
				Note("remove the file from the output folder, and run `vbuild test` again")
		}
		for i, result := range results.Tests {
			results.Tests[i].Stale = result.Firmware != "" && result.Firmware != sku.Firmware
		}
		r.Tests[sku.Label] = results.Tests
	}
	return r, nil
}

// String returns the page. Users' text is in it only as JSON, in which no < is
// left to end the script, and the script puts it in text nodes alone.
func (r *Report) String() string {
	var overlap []byte // whole percentages, row by row
	for _, row := range r.overlaps() {
		for _, value := range row {
			overlap = append(overlap, byte(value))
		}
	}
	data, _ := json.Marshal(struct { // it holds nothing that cannot be encoded
		*Report
		Overlap []byte `json:"overlap"`
	}{r, overlap})
	asset := func(name string) string {
		content, _ := page.ReadFile("page/" + name)
		return string(content)
	}
	return strings.NewReplacer(
		"/*style*/", asset("style.css"),
		"/*data*/", string(data),
		"/*script*/", asset("widgets.js")+asset("views.js")+asset("main.js"),
	).Replace(asset("index.html"))
}
