#pragma once

#include "report/document.hpp"
#include "study/reproduce/reproduction.hpp"

namespace aggoracle::report {

/// The paper's five figures. Shape, position or a label repeats whatever colour says.
Figure draw(const study::ZonesPlot& plot);
Figure draw(const study::ErrorPlot& plot);
Figure draw(const study::VerdictPlot& plot);
Figure draw(const study::ConventionsPlot& plot);
Figure draw(const study::TaxonomyPlot& plot);

}  // namespace aggoracle::report
