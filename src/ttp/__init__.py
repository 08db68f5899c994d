from ttp._api.solve import solve
from ttp._errors import *
from ttp._results.plans import *
from ttp._results.proofs import *
