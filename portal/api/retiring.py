"""Deleting and retiring records."""

from django.urls import path

from portal.actions import retiring
from portal.api.base import posting
from portal.api.records import ContractSerializer, CustomerSerializer
from portal.api.series import SeriesSerializer

urlpatterns = [
    path("customers/<id:pk>/delete/", posting(retiring.DeleteCustomer, None, 204)),
    path("customers/<id:pk>/retire/", posting(retiring.RetireCustomer, CustomerSerializer)),
    path("customers/<id:pk>/bring-back/", posting(retiring.BringBackCustomer, CustomerSerializer)),
    path("contracts/<id:pk>/delete/", posting(retiring.DeleteContract, None, 204)),
    path("contracts/<id:pk>/retire/", posting(retiring.RetireContract, ContractSerializer)),
    path("contracts/<id:pk>/bring-back/", posting(retiring.BringBackContract, ContractSerializer)),
    path("series/<id:pk>/delete/", posting(retiring.DeleteMeter, None, 204)),
    path("series/<id:pk>/retire/", posting(retiring.RetireMeter, SeriesSerializer)),
    path("series/<id:pk>/bring-back/", posting(retiring.BringBackMeter, SeriesSerializer)),
]
