# `make` writes build/article.pdf. Every formula, table and figure in it comes from one of these commands.

FRACFIT ?= fracfit
MODEL := treatment.toml
REPORT := build/report/report.json
FITTED := $(REPORT) --fit common-order
ILL := --label 'sick=People who are ill'
PLOT = --title '' --size column --plot $@

TEXTS := equations parameters disease-free matrices r0 fits bifurcations peaks elasticities prcc
FIGURES := diagram fit error bifurcation contour orders operators phase prcc

.DELETE_ON_ERROR:

build/article.pdf: article.tex $(TEXTS:%=build/%.tex) $(FIGURES:%=build/%.pdf)
	for pass in 1 2; do pdflatex -interaction=nonstopmode -halt-on-error -output-directory build $< >/dev/null || exit 1; done

$(REPORT): study.toml $(MODEL)
	mkdir -p build
	$(FRACFIT) fit study.toml --out build/report --only integer,common-order --format latex \
	  --title '' --size column $(ILL) --plot build/fit.pdf >build/fits.tex

build/fit.pdf build/fits.tex: $(REPORT) ;

build/equations.tex build/parameters.tex build/disease-free.tex build/matrices.tex build/r0.tex: build/%.tex: $(REPORT)
	$(FRACFIT) describe $(FITTED) --format latex --part $* >$@

build/diagram.pdf: $(REPORT)
	$(FRACFIT) describe $(MODEL) --diagram $@ >/dev/null

build/error.pdf: $(REPORT)
	$(FRACFIT) fit study.toml --sweep order=0.6..1:9 $(PLOT) >/dev/null

build/bifurcation.pdf: $(REPORT)
	$(FRACFIT) analyze $(FITTED) --sweep beta=0.2..0.45:6 --against-r0 --format latex $(PLOT) >build/bifurcations.tex

build/bifurcations.tex: build/bifurcation.pdf ;

build/contour.pdf: $(REPORT)
	$(FRACFIT) analyze $(FITTED) --sweep beta=0.1..1 --sweep r=0..0.8 --plot-kind contour $(PLOT) >/dev/null

build/elasticities.tex: $(REPORT)
	$(FRACFIT) analyze $(FITTED) --format latex >$@

build/orders.pdf: $(REPORT)
	$(FRACFIT) simulate $(FITTED) --days 80 --sweep order=1,0.9,0.8,0.7 --observe sick --format latex \
	  $(ILL) $(PLOT) >build/peaks.tex

build/peaks.tex: build/orders.pdf ;

build/operators.pdf: $(REPORT)
	$(FRACFIT) simulate $(FITTED) --days 80 --operator caputo,caputo-fabrizio,atangana-baleanu \
	  $(ILL) $(PLOT) >/dev/null

build/phase.pdf: $(REPORT)
	$(FRACFIT) simulate $(MODEL) --days 1500 --set mu=0.01 --sweep order=1,0.9,0.8 --observe S --observe I \
	  --plot-kind phase $(PLOT) >/dev/null

build/prcc.pdf: $(REPORT)
	$(FRACFIT) sensitivity $(FITTED) --of peak --vary 25% --format latex $(PLOT) >build/prcc.tex

build/prcc.tex: build/prcc.pdf ;
