"""The records. They hold no rules: `rates` has those, and `operations` makes every change."""

from billing.models import among
from billing.models.activity import Activity, Closing, LossRelief, Refill
from billing.models.amendments import Amendment
from billing.models.attempts import Attempts
from billing.models.bank import BankCredit, PayerAlias
from billing.models.bills import Batch, Bill, Run
from billing.models.chain import Link
from billing.models.closing import Close, LedgerAccount
from billing.models.conservation import AwaitedReimbursement, Spending
from billing.models.desk import Determination, Ruling, Scenario
from billing.models.events import Books, Event
from billing.models.invoicing import AccountNote, Biller
from billing.models.ledger import Allocation, Entry, Lowered, OpenItem, Restatement
from billing.models.outbox import Delivery, Message, Webhook
from billing.models.parties import Contract, Customer
from billing.models.people import Role, User
from billing.models.proposals import Proposal, Settings
from billing.models.requests import Attachment, Note, Request, WaivedHour
from billing.models.reviews import Review
from billing.models.series import Series, SeriesMonth
from billing.models.signing import SigningKey
from billing.models.tariffs import Adjustment, Schedule, ScheduleVersion
from billing.models.uploads import Upload
